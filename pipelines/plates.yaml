# yaml-language-server: $schema=schema.json
# Two discs in free space, with their fringe field. The mesh is an eighth, which has half the discs' capacitance.
stages:
  - mesh: {file: ../meshes/plates.geo, order: 2}
  - topology
  - problem:
      boundary: {plate: {potential: 1}, midplane: {potential: 0}, mirrors: {normal: 0}, default: open}
  - discretize: {order: 1}
  - solve
  - adapt: {tolerance: 0.03, of: capacitance}
  - capacitance
  - forces: {on: [plate]}
  - potential
  - report: {title: A plate capacitor, slice: [0.01, 0.01, 0.25]}
