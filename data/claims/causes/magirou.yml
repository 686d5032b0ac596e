- id: greece-not-optimum
  title: The published plans of Cases 1, 4 and 5 distance for longer than the cheapest plans
  explanation: With every cost of distancing that we tried, the cheapest plans distance far less in the second year. The published plans resemble the paper's own search stopped early, though we have not seen the author's program.
  page: book/greece/verification
  section: what-the-published-policies-cost
- id: greece-beds-have-a-price
  title: Ten beds per 10,000 are too many to dictate who goes first
  explanation: By the paper's own equations, the need for beds counts only while they are full. Ten beds are not, so a swap of the costs decides the order, and even the paper's own distancing fits the young going first. We do not know how the paper's search kept the old first.
  page: book/greece/priority
  section: costs-or-beds
- id: greece-refusers-infected
  title: Case 1's published policy lets most refusers be infected in its first year
  explanation: In each way that we tried of joining its four levels, too few refusers are still susceptible after the last dose to strain the ICUs. We lack the paper's own curve.
  page: book/greece/verification
  section: what-the-second-year-buys
- id: greece-flat-cost
  title: The cost of Case 2 hardly depends on its four published levels
  explanation: A plan with all four levels costs almost as little as the optimum, so a search could fairly stop at either.
  page: book/greece/verification
  section: what-the-published-policies-cost
- id: greece-counted-twice
  title: The higher costs of infection seem to count the non-fatal parts twice
  explanation: Doubling the value of a life adds less than the paper prints, and in both age groups the gap matches the cost of lost work and care.
  page: book/greece/parameters
  section: a-check-that-needs-neither-choice
- id: greece-mild-penalty
  title: The ICU penalty is too mild to act as a limit when beds are few
  explanation: With the printed constants, the penalty outweighs the cost of illness only well above capacity, so the optimiser pays it.
  page: book/greece/parameters
  section: a-penalty-in-place-of-a-limit
- id: greece-season-misprint
  title: A sign in the seasonal factor seems misprinted
  explanation: As printed, contacts peak in summer and the paper's own policy overfills the ICUs. With the sign reversed, it comes close to the peak load that the paper reports.
  page: book/greece/optimal-control
  section: a-penalty-and-a-sign
- id: greece-costate-misprint
  title: One of the equations that price an infection seems misprinted
  explanation: One sign and one superscript of eq. 6 differ from what differentiation gives. Only the corrected equation gives the true slope of the cost.
  page: book/greece/verification
  section: eq-6-as-printed
- id: greece-unpriced-doses
  title: The search's gradient leaves out that the willing run out
  explanation: A change in distancing moves the week in which a group is fully vaccinated, and so moves doses. The search omits that effect, which can outweigh the one that it includes.
  page: book/greece/verification
  section: why-the-search-stalls
