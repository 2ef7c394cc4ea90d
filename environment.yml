# All that ./dev build and ./dev test need, for a machine where you have no root:
#
#     conda env create -f environment.yml && conda activate orbitmc
#
# For the CUDA back end, add nvcc with `conda env update -f environment-cuda.yml`.
name: orbitmc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cadical >=3
  - ccache
  - cli11
  - cmake >=3.25
  - eigen
  - fmt
  - gmock
  - gmp
  - gtest
  - gxx
  - libboost-headers
  - liblzma-devel
  - libutf8proc
  - make
  - nauty
  - nlohmann_json
  - numpy
  - openmpi
  - pkg-config
  - pugixml
  - pytest
  - python >=3.11,<3.14 # the tests' packages have wheels for these
  - tbb-devel
  - zlib
