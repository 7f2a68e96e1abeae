"""Why a model has no solution: many short searches of its parts, and of loosened copies."""
