"""The summary, figures and page of an evaluation."""
