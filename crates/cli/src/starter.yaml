# A pdwg pipeline. `pdwg run FILE` runs it, `pdwg check FILE` validates it, and `pdwg stages` lists
# what else it can do.

stages:
  # A cube of 2 cm inside one of 4 cm. For your own mesh, write `mesh: {file: part.msh, scale: 0.01}`.
  - mesh:
      box:
        min: [-2, -2, -2]
        max: [2, 2, 2]
        size: 1
        cells: tet
        remove: [{min: [-1, -1, -1], max: [1, 1, 1]}]
      scale: 0.01
  - topology

  - problem:
      epsilon: eps0
      boundary:
        gamma0: {potential: 0}     # the outer wall
        gamma1: {potential: 100}   # the cavity's wall
  # To study the method, derive the data from a known field instead, and add the `errors` stage:
  # - problem:
  #     exact: "grad(sin(50*x) * y * z)"

  - discretize: {order: 1}
  - solve
  - adapt: {tolerance: 0.01, of: capacitance}   # refine until it is known to 1%
  - capacitance                                 # with its error bar
  - potential
  - recover                                     # a better field for the outputs
  - export: {file: field.vtu}     # for ParaView
  - report: {file: report.html}   # for a web browser
