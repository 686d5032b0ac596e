- id: mexico-stray-factor
  title: A factor is counted twice in the vaccine reproduction number
  explanation: The printed formula multiplies R₀ by a factor that R₀ already contains. Without it, the formula is within 0.1% of the spectral radius of the next-generation matrix.
  page: book/mexico/model
  section: the-printed-formulas
- id: mexico-admissions
  title: The hospital limit counts admissions, not patients
  explanation: Eq. 7 compares a number of admissions a day with a number of beds. Patients stay for longer than a day, so a plan can meet it and still overflow the hospitals.
  page: book/mexico/optimal-control
  section: admissions-are-not-patients
- id: mexico-repeat-doses
  title: The dose counter doses people again
  explanation: Eq. 8 assumes one dose a person. The model's counter also doses people again after a wasted dose or when protection wanes, so the rate of eq. 8 gives more doses than intended.
  page: book/mexico/optimal-control
  section: a-fair-baseline
- id: mexico-program
  title: The authors' calibration program is not eq. 2
  explanation: The program has another counter, start and priors than the printed equation. On the city's series, its most probable point is close to Table 2.
  page: book/mexico/calibration
  section: paper-and-book
- id: mexico-p-from-elsewhere
  title: Table 2's share with symptoms is not from the calibration
  explanation: The value lies below the lower bound of the printed prior, where no draw can fall, and Table 2 does not mark it as an estimate of this study.
  page: book/mexico/calibration
  section: paper-and-book
- id: mexico-lockdown-tied
  title: Table 2's share in lockdown is tied to its share recovered
  explanation: The share in lockdown on day 0 equals the shares recovered and in hospital added together, to nine decimals. So it seems to be computed from them, and not from the 30% of the text. The draft does not say why.
  page: book/mexico/model
  section: paper-and-book
- id: mexico-immunity-label
  title: A rate and its label disagree in Table 2
  explanation: The rate at which vaccine protection wanes is printed beside a duration that is not its reciprocal.
  page: book/mexico/model
  section: paper-and-book
- id: mexico-random-search
  title: Two searches stop at slightly different plans
  explanation: The authors' random search ends very near the best plan, and not exactly on it. The costs agree to four digits, and the deaths differ by one in two thousand. This is no fault of theirs, and they print no figure for deaths.
  page: book/mexico/optimal-control
  section: their-plan-and-ours
