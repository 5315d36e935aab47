# `mkdocs build --strict` makes the manual in build/site. It loads nothing from another host, and
# its search also works when the pages are opened as files.
site_name: edgewise
site_description: Bayesian structure learning in undirected graphical models
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/hooks.py]
watch: [README.md, python/edgewise]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: { primary: white, accent: blue }
  icon: { logo: material/graph-outline }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
extra_css: [site/manual.css]
extra:
  generator: false
  polyfills: [site/iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false # the source is read, so nothing need be compiled
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start here:
      - first-analysis.md
      - choosing.md
      - coming-from-r.md
      - upgrading.md
      - platforms.md
  - Your table: [data.md, columns.md, checks.md]
  - Models:
      - models.md
      - causes.md
      - populations.md
      - repeated-measures.md
      - counts.md
      - special-models.md
  - Results: [results.md, after-the-fit.md, plots.md]
  - The run:
      - What fit chooses: defaults.md
      - priors-and-kernels.md
      - running.md
  - Reference:
      - Overview: reference.md
      - reference/functions.md
      - reference/results.md
      - reference/plots.md
      - reference/samplers.md
      - reference/priors.md
      - chain-file.md
  - How it works: [methods.md, performance.md, architecture.md, cpp.md, profiling.md]
