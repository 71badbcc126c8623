site_name: stablepop
site_description: Model life tables and model populations
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  *.py
  __pycache__/
validation: { anchors: warn, omitted_files: warn, unrecognized_links: warn }

theme:
  name: material
  font: false # the site loads nothing from outside
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions: [pymdownx.highlight, pymdownx.superfences, toc]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [generator]
          options:
            extensions: [docs/run_time_help.py]
            inherited_members: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            show_labels: false
            members_order: source
            filters: ["!^_"]
            docstring_options: { warn_missing_types: false }

nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - Build:
      - specs.md
      - models.md
      - own-models.md
      - datasets.md
      - training.md
      - censuses.md
      - releases.md
      - published-tables.md
  - Analyse:
      - stable-population.md
      - input-files.md
      - estimate.md
      - indirect.md
      - project.md
      - potential.md
      - decompose.md
      - solve.md
      - pictures.md
  - Look up:
      - api.md
      - reference/python.md
      - reference/commands.md
      - methods.md
      - errata.md
      - benchmarks.md
      - changelog.md
      - contributing.md
