site_name: cio
site_description: Learn what an expert optimises by watching the expert's decisions.
theme:
  name: material
  font: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - models.md
  - solvers.md
  - fitting.md
  - curves.md
  - planners.md
  - feedback.md
  - experts.md
  - learners.md
  - features.md
  - networks.md
  - guarantees.md
  - tables.md
  - saving.md
  - embedding.md
  - limits.md
  - experiments.md
  - benchmarks.md
  - methods.md
  - departures.md
  - python.md
  - cpp.md
  - contributing.md
markdown_extensions:
  - pymdownx.superfences
hooks:
  - docs/reference.py
exclude_docs: reference.py
