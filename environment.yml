# In a clone: conda env create && conda activate gpusched
name: gpusched
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - platformdirs>=4
  - rich>=13
  - pip
  - pip:
      - --editable .
