# `make docs` gathers the pages into docs_dir, and builds the site.
site_name: tirostream
docs_dir: build/manual
site_dir: build/site
exclude_docs: __pycache__/
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [build/code]
          options:
            docstring_options: {warnings: false}
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences: {relaxed_headers: true}
  - toc: {permalink: true, toc_depth: 3}
nav:
  - README.md
  - Start:
      - docs/tutorial.md
      - docs/choosing.md
      - examples/README.md
      - docs/troubleshooting.md
  - Put the question:
      - docs/measures.md
      - docs/goals.md
      - docs/search.md
      - docs/spaces.md
      - docs/scenarios.md
      - docs/confidence.md
  - Connect a model:
      - docs/models.md
      - docs/runs.md
      - docs/runner.md
      - docs/jobs.md
      - docs/cli.md
      - docs/files.md
  - Show the answer:
      - docs/tradeoff.md
      - docs/reports.md
  - Judge the method:
      - docs/policies.md
      - docs/method.md
      - docs/results.md
  - Look up:
      - docs/api.md
      - docs/reference.md
      - docs/formats.md
      - docs/design.md
      - docs/upgrading.md
      - CHANGELOG.md
