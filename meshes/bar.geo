// A bar of 40 × 10 × 5, of copper up to x = 25 and of brass beyond.
// Mesh it with: gmsh -3 bar.geo -setnumber h 2.5 && gzip -9n bar.msh
SetFactory("OpenCASCADE");
DefineConstant[ h = 2.5 ];
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;

Box(1) = {0, 0, 0, 25, 10, 5};
Box(2) = {25, 0, 0, 15, 10, 5};
BooleanFragments{ Volume{1, 2}; Delete; }{}

Physical Volume("copper") = {1};
Physical Volume("brass") = {2};
Physical Surface("left") = Surface In BoundingBox{-1, -1, -1, 1, 11, 6};
Physical Surface("joint") = Surface In BoundingBox{24, -1, -1, 26, 11, 6};
Physical Surface("right") = Surface In BoundingBox{39, -1, -1, 41, 11, 6};
