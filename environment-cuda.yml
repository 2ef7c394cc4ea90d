# Adds nvcc to the environment of environment.yml, and lowers its GCC to one that nvcc accepts:
#
#     conda env update -f environment-cuda.yml
name: orbitmc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cuda-nvcc 13.*
  - gxx
