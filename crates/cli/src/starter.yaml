# A pdwg pipeline. `pdwg run FILE` runs it, `pdwg check FILE` validates it, and `pdwg stages` lists
# what else it can do.

sweep: {h: [0.25, 0.125, 0.0625]}   # one run for each cell size

stages:
  # A cube with a cavity. For your own mesh, write `mesh: {file: part.msh}`.
  - mesh:
      box:
        min: [0, 0, 0]
        max: [1, 1, 1]
        size: ${h}
        remove: [{min: [0.25, 0.25, 0.25], max: [0.75, 0.75, 0.75]}]
  - topology

  # The data are derived from a known field, so the error can be measured.
  - problem:
      epsilon: 1
      exact: ["sin(pi*x) * y", "x*y*z", "cos(z) + x^2"]
  # For a field that you do not know, give the data instead, and drop the `errors` stage:
  # - problem:
  #     boundary:
  #       gamma0: {potential: 0}   # the outer wall
  #       gamma1: {potential: 1}   # the cavity's wall

  - discretize: {order: 0}
  - solve
  - errors
  - export: {file: field.vtu}     # for ParaView
  - report: {file: report.html}   # for a web browser
