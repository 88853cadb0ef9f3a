"""How any long job runs, whatever its model: on what, and how nothing is lost."""
