# yaml-language-server: $schema=schema.json
# A basis of the harmonic fields of a plate, one for each hole. Try it on your own mesh with --mesh.
stages:
  - mesh:
      box:
        min: [0, 0, 0]
        max: [7, 3, 0.5]
        size: 0.25
        remove:
          - {min: [1, 1, 0], max: [2, 2, 0.5]}
          - {min: [3, 1, 0], max: [4, 2, 0.5]}
          - {min: [5, 1, 0], max: [6, 2, 0.5]}
  - topology
  - problem:
      boundary: {default: {normal: 0}}
  - discretize
  - harmonic
