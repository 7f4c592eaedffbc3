format: jb-book
root: book/index
parts:
  - caption: I. Expectations of the future
    numbered: 1
    chapters:
      - file: book/expectations/solving
      - file: book/expectations/testing
      - file: book/expectations/spain
  - caption: II. Adjustment costs
    numbered: 1
    chapters:
      - file: book/adjustment/model
      - file: book/adjustment/integration
      - file: book/adjustment/sequential
      - file: book/adjustment/identification
      - file: book/adjustment/fully_modified
      - file: book/adjustment/labour_demand
  - caption: Reference
    chapters:
      - file: book/reference/scorecard
      - file: book/reference/errata
      - file: book/reference/bibliography
