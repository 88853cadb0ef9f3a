"""Results as people read them: the summary, its warnings, the figures and the page."""
