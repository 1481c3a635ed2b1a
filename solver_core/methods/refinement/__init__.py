"""A relaxed master program that gains detail until its optimum is the real one."""
