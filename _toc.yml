format: jb-book
root: book/index
parts:
  - caption: II. Adjustment costs
    numbered: 1
    chapters:
      - file: book/adjustment/model
  - caption: Reference
    chapters:
      - file: book/reference/bibliography
