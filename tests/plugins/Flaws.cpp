// Linked into a library, to make one that cannot be loaded.
bool functionThatNoLibraryHas();

bool callIt() { return functionThatNoLibraryHas(); }
