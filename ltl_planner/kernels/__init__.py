"""What compiled code is built from: the compiler, random numbers and a hash table."""
