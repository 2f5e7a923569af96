"""A stand-in for the Java program: its options in, its files out."""
