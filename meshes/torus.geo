// A solid torus about the z axis, with radii 1 and 0.4.
// Mesh it with: gmsh -3 torus.geo -setnumber h 0.15
SetFactory("OpenCASCADE");
DefineConstant[ h = 0.15 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Torus(1) = {0, 0, 0, 1, 0.4};

Physical Volume("torus") = {1};
Physical Surface("wall") = Surface{:};
