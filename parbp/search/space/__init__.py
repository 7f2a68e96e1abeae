"""How the variables are measured: precisions, scales and distances."""
