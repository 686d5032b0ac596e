- id: lie-end-dates
  title: Table 1 prints each window's last date one day late
  explanation: >-
    The table gives each last day as a date and as a position in the data file. The positions give
    all of its growth figures and the dates do not, so no result of the paper is affected.
  page: book/fitting/growth
  section: paper-and-book
- id: lie-recovery-misprint
  title: The reaction list misprints the rate from U to R
  explanation: >-
    With the printed rate the model would grow more slowly than the data that it was fitted to.
    The paper's own matrix uses the recovery rate, so no result of the paper is affected.
  page: book/fitting/seicur
  section: paper-and-book
