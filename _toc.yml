# To cut the book down, delete lines. Nothing else needs to change.
format: jb-book
root: book/index
parts:
  - caption: Start here
    numbered: 1
    chapters:
      - file: book/primer
  - caption: "Paper 1: Lie fits an epidemic"
    numbered: 1
    chapters:
      - file: book/fitting/data
      - file: book/fitting/growth
      - file: book/fitting/seicur
      - file: book/fitting/be-the-fit
      - file: book/fitting/mitigation
        sections:
          - file: book/fitting/italy
          - file: book/fitting/spain
          - file: book/fitting/norway
  - caption: "Our own: the fit on other data"
    numbered: 1
    chapters:
      - file: book/fitting/generation-time
      - file: book/beyond/your-data
      - file: book/beyond/world
  - caption: "Paper 2: Lie extends his model"
    numbered: 1
    chapters:
      - file: book/extensions/migration
      - file: book/extensions/age
      - file: book/extensions/herd-immunity
      - file: book/extensions/vaccination
  - caption: "Our own: methods for any model"
    numbered: 1
    chapters:
      - file: book/methods/boarding-school
      - file: book/methods/chance
      - file: book/methods/fitting-chance
      - file: book/methods/reporting
      - file: book/methods/renewal
      - file: book/beyond/forecasts
      - file: book/methods/lockdown
  - caption: "Paper 3: Magirou plans for Greece"
    numbered: 1
    chapters:
      - file: book/greece/parameters
      - file: book/greece/beat-the-optimiser
      - file: book/greece/optimal-control
      - file: book/greece/verification
      - file: book/greece/priority
  - caption: "Paper 4: a plan for Mexico City"
    numbered: 1
    chapters:
      - file: book/mexico/model
      - file: book/mexico/calibration
      - file: book/mexico/optimal-control
  - caption: "Our own: what the papers leave open"
    numbered: 1
    chapters:
      - file: book/beyond/feedback
      - file: book/beyond/uncertain
      - file: book/beyond/measures
      - file: book/methods/contacts
      - file: book/methods/endemic
  - caption: Results, teaching and reference
    chapters:
      - file: book/scorecard
      - file: book/reference/teaching
      - file: book/reference/project
      - file: book/reference/paper-map
      - file: book/reference/notation
      - file: book/reference/glossary
      - file: book/reference/api
      - file: book/reference/bibliography
