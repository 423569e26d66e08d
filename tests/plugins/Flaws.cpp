// Linked into a library, to make one that cannot be loaded.
double functionThatNoLibraryHas();

double editionNumber() { return functionThatNoLibraryHas(); }
