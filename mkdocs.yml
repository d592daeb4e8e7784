site_name: fleetlife
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false  # It would be loaded from the internet.
nav:
  - The seven answers and the app: index.md
  - Tutorials:
      - tutorials/first-forecast.md
      - tutorials/operating-periods.md
      - tutorials/work-orders.md
  - Explanations:
      - explanations/how-it-works.md
      - explanations/trust.md
      - glossary.md
  - How to get your data in:
      - how-to/wrong-draft.md
      - how-to/parts-from-text.md
      - how-to/check-the-data.md
      - how-to/start-and-end-dates.md
      - how-to/cumulative-hours.md
      - how-to/hours-and-landings.md
      - how-to/wear.md
  - How to decide:
      - how-to/what-to-buy.md
      - how-to/several-sites.md
      - how-to/work-plan.md
      - how-to/budget.md
      - how-to/interval.md
      - how-to/modification.md
      - how-to/retire.md
      - how-to/what-if.md
  - How to keep it going:
      - how-to/why-this-number.md
      - how-to/dashboard.md
      - how-to/keep-it-current.md
  - Look up a feature:
      - reference/app.md
      - reference/report.md
      - reference/review.md
      - reference/setup.md
      - reference/inputs.md
      - reference/adjustments.md
      - reference/clocks.md
      - reference/operations.md
      - reference/python.md
  - Look up a key or a table:
      - reference/configuration.md
      - reference/results.md
      - reference/tables.md
  - Look up a method:
      - reference/life-models.md
      - reference/condition.md
      - reference/stored-units.md
      - reference/upkeep.md
      - reference/tracking.md
      - reference/outlook.md
      - reference/systems.md
      - reference/readiness.md
      - reference/sites.md
      - reference/money.md
      - reference/back-tests.md
      - reference/validation.md
      - reference/performance.md
  - For developers:
      - reference/architecture.md
