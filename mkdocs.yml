# .ci/site builds this. The pages keep their places in the repository: see tools/site_files.py.
site_name: maxstable
site_dir: dist/site
strict: true
use_directory_urls: false
hooks: [tools/site_files.py]

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow/lib]
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list

nav:
  - Overview: README.md
  - Getting started:
      - docs/concepts.md
      - docs/example.md
      - docs/warming.md
      - docs/losses.md
  - Your data:
      - docs/data.md
      - docs/files.md
      - docs/margins.md
      - docs/models.md
      - docs/totals.md
      - docs/intervals.md
      - docs/skill.md
  - Python:
      - docs/python.md
      - docs/reference.md
  - The paper:
      - docs/workflow.md
      - config/README.md
      - docs/cluster.md
      - docs/results.md
  - Inside:
      - docs/method.md
      - docs/performance.md
      - docs/architecture.md
      - CHANGELOG.md
