// A torus about the z axis, with radii 1 and 0.5, round a cavity with radii 1 and 0.25.
// Mesh it with: gmsh -3 hollow-torus.geo -setnumber h 0.17
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.17 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Torus(1) = {0, 0, 0, 1, 0.5};
Torus(2) = {0, 0, 0, 1, 0.25};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

inner() = Surface In BoundingBox{-2, -2, -0.35, 2, 2, 0.35};
outer() = Surface{:};
outer() -= inner();
Physical Volume("torus") = {3};
Physical Surface("inner") = inner();
Physical Surface("outer") = outer();
