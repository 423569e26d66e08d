// What tells one build of Witness.cpp from another. It is an inline variable, the kind that a careless reload keeps.
inline double editionNumberStorage = NUMBER;

double editionNumber() { return editionNumberStorage; }
