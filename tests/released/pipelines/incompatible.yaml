# yaml-language-server: $schema=schema.json
# Three currents in a torus whose wall has u×n = 0. No field exists for any of them, and each run's
# warning names the broken condition.
sweep: {current: [unconserved, escaping, circling]}
stages:
  - mesh: {file: ../meshes/torus.msh}
  - topology
  - problem:
      definitions:
        bump: "max(0, 0.16 - z^2 - (hypot(x, y) - 1)^2)"
        unconserved: [0, 0, bump]
        escaping: [0, 0, 1]
        circling: "[-y, x, 0] * bump"
      curl: "${current}"
  - discretize
  - solve
  - estimate
