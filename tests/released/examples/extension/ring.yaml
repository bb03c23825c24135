# Uses the mesh format and the stage that this crate adds.
stages:
  - mesh: {file: ring.voxels}
  - topology: {expect: {betti: [1, 1, 0]}}
  - problem: {exact: [x, 2*y, 3]}
  - discretize: {order: 1}
  - solve
  - mean: {region: left}
