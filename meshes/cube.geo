// The unit cube.
// Mesh it with: gmsh -3 cube.geo -setnumber h 0.125
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.125 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Box(1) = {0, 0, 0, 1, 1, 1};

Physical Volume("cube") = {1};
Physical Surface("xmin") = {1};
Physical Surface("xmax") = {2};
Physical Surface("ymin") = {3};
Physical Surface("ymax") = {4};
Physical Surface("zmin") = {5};
Physical Surface("zmax") = {6};
