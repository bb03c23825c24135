# yaml-language-server: $schema=schema.json
# The inductance of one turn round a ferrite ring with radii a = 10 mm and b = 20 mm and height h = 5 mm.
# It is μh·ln(b/a)/2π = 1.386 μH; N turns have N² times that.
stages:
  - mesh: {file: ../meshes/toroid.msh.gz, scale: 0.01}
  - topology: {expect: {betti: [1, 1, 0]}}
  - problem:
      epsilon: "2000 * mu0"
      boundary: {winding: {normal: 0}}
  - discretize
  - harmonic
