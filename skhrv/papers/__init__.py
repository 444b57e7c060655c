"""Published methods as pipelines, each with its search space and citation."""
