# In a clone: conda env create && conda activate gpusched
name: gpusched
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .  # pyproject.toml has the dependencies and their versions
