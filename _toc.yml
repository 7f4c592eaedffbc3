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
  - caption: Reference
    chapters:
      - file: book/reference/bibliography
