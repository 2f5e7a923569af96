"""The ways to an answer. Each is a folder that `interface` describes and `registry` lists."""
