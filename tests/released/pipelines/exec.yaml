# yaml-language-server: $schema=schema.json
# Hands the field to a Python script, whose result joins the summary.
stages:
  - mesh: {file: ../meshes/torus.msh}
  - topology
  - problem:
      exact: ["-y/(x^2+y^2)", "x/(x^2+y^2)", "0"]
  - discretize
  - solve
  - exec: {command: [python3, ../examples/peak.py, "{table}", "{result}"]}
