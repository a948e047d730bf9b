site_name: Wearout
site_description: When to stop repairing a machine and replace it, what that costs, and how sure the answer is
use_directory_urls: false  # so that the pages also open straight from a folder

theme:
  name: mkdocs
  highlightjs: false  # it would be fetched from the network

hooks: [docs/tools/links.py, docs/tools/mathml.py]
exclude_docs: |
  tools/
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - The page: app.md
  - Guides:
      - Tutorial: tutorial.md
      - Read a log: logs.md
      - See the plain facts: history.md
      - Fit a model: fitting.md
      - Check a fit: checks.md
      - Choose a model: models.md
      - Choose a policy: policies.md
      - Price repairs, running and resale: costs.md
      - Repair, overhaul or replace: choices.md
      - Decide how often to service: preventive.md
      - See how far the answer holds: sensitivity.md
      - Forecast failures and budgets: forecast.md
      - Which machines to replace when: plan.md
      - Plan a fleet: fleet.md
      - Write a report: report.md
      - Come from another tool: coming-from.md
  - Glossary: glossary.md
  - Reference:
      - Scenario files: scenario.md
      - Files and spellings: files.md
      - Commands: commands.md
      - Python: python.md
      - What works with what: combinations.md
  - Proofs and evidence:
      - Methods: methods.md
      - Validation: validation.md
      - Performance: performance.md
  - Contributing: contributing.md
