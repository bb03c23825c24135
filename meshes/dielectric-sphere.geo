// A sphere of radius 1 at the centre of a cube of side 6, with cells of size h on the sphere.
// Mesh it with: gmsh -3 dielectric-sphere.geo -setnumber h 0.15 && gzip -9n dielectric-sphere.msh
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.15 ];

Sphere(1) = {0, 0, 0, 1};
Box(2) = {-3, -3, -3, 6, 6, 6};
BooleanDifference(3) = { Volume{2}; Delete; }{ Volume{1}; };

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (1 + 1.6 * Abs(Sqrt(x^2 + y^2 + z^2) - 1))", h);
Background Field = 1;
Mesh.MeshSizeFromPoints = 0;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Volume("sphere") = {1};
Physical Volume("air") = {3};
