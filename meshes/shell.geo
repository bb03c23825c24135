// The shell between spheres of radii 0.4 and 1 about the origin.
// Mesh it with: gmsh -3 shell.geo -setnumber h 0.16
// shell-coarse.msh.gz has h = 0.3.
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.16 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Sphere(1) = {0, 0, 0, 1};
Sphere(2) = {0, 0, 0, 0.4};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

inner() = Surface In BoundingBox{-0.5, -0.5, -0.5, 0.5, 0.5, 0.5};
outer() = Surface{:};
outer() -= inner();
Physical Volume("shell") = {3};
Physical Surface("inner") = inner();
Physical Surface("outer") = outer();
