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
  - index.md
  - Tutorials:
      - tutorials/first-forecast.md
      - tutorials/operating-periods.md
      - tutorials/work-orders.md
  - How to:
      - how-to/wrong-draft.md
      - how-to/parts-from-text.md
      - how-to/check-the-data.md
      - how-to/start-and-end-dates.md
      - how-to/cumulative-hours.md
      - how-to/hours-and-landings.md
      - how-to/wear.md
      - how-to/what-to-buy.md
      - how-to/several-sites.md
      - how-to/work-plan.md
      - how-to/budget.md
      - how-to/interval.md
      - how-to/modification.md
      - how-to/retire.md
      - how-to/what-if.md
      - how-to/dashboard.md
      - how-to/why-this-number.md
      - how-to/keep-it-current.md
  - Reference:
      - glossary.md
      - reference/results.md
      - reference/python.md
      - reference/app.md
      - reference/report.md
      - reference/configuration.md
      - reference/setup.md
      - reference/inputs.md
      - reference/adjustments.md
      - reference/clocks.md
      - reference/condition.md
      - reference/life-models.md
      - reference/methods.md
      - reference/upkeep.md
      - reference/outlook.md
      - reference/readiness.md
      - reference/sites.md
      - reference/money.md
      - reference/tracking.md
      - reference/review.md
      - reference/operations.md
      - reference/validation.md
      - reference/performance.md
      - reference/architecture.md
