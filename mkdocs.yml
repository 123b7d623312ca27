site_name: cio
site_description: Learn what an expert optimises by watching the expert's decisions.
theme:
  name: material
  font: false
  features:
    - navigation.sections
extra_css:
  - style.css
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - concepts.md
  - Tutorials:
      - tutorial.md
      - travellers.md
  - Guides:
      - models.md
      - plans.md
      - solvers.md
      - fitting.md
      - evidence.md
      - varying.md
      - feedback.md
      - learners.md
      - tables.md
      - networks.md
  - Reference:
      - python.md
      - cpp.md
      - saving.md
      - limits.md
      - contributing.md
  - Background:
      - guarantees.md
      - methods.md
      - benchmarks.md
      - paper.md
markdown_extensions:
  - pymdownx.superfences
hooks:
  - docs/reference.py
exclude_docs: "*.py"
