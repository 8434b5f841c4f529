"""What users ask of a kernel. Each question is a short function of the kernel space."""
