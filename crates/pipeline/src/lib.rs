//! YAML pipelines of stages, and the built-in stages.
