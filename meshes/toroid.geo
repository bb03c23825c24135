// A ring of rectangular section about the z axis, with radii 1 and 2 and height 0.5.
// Mesh it with: gmsh -3 toroid.geo -setnumber h 0.18 && gzip -9n toroid.msh
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.18 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Cylinder(1) = {0, 0, 0, 0, 0, 0.5, 2};
Cylinder(2) = {0, 0, 0, 0, 0, 0.5, 1};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

Physical Volume("core") = {3};
Physical Surface("winding") = Surface{:};
