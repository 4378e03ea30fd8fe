# conda env create -f environment.yml
name: macro-workbench
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[test]
