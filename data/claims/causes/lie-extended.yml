# Why our results differ from Bernt Lie's "Extended COVID-19 Models" (2021)

- id: extended-confirmation-misprint
  title: A misprinted rate in the age model
  explanation: The equation for confirmed cases has the onset rate in place of the confirmation rate, so it would create people. The paper does not simulate this model, and no result rests on it.
  page: book/extensions/age
  section: paper-and-book
- id: extended-threshold-misprint
  title: A zero printed for a one
  explanation: The condition for decline is first printed with a bound of zero. The paper's next formula has the right bound, and its results use that.
  page: book/extensions/herd-immunity
  section: paper-and-book
- id: extended-doses-create-people
  title: A term left out of the mechanistic vaccine model
  explanation: The doses enter the vaccinated compartment, but the equation that takes them out of the susceptibles is not given. The paper's results use another of its models.
  page: book/extensions/vaccination
  section: the-flows-written-out
- id: extended-efficacy-by-counts
  title: Efficacy defined by counts of infections
  explanation: The first formula for the infection rate of the vaccinated compares numbers of infections, not risks, so it makes a small vaccinated group easier to infect than the susceptibles. The paper doubts it too, and offers a sound one.
  page: book/extensions/vaccination
  section: does-the-choice-of-model-matter
- id: extended-remaining-susceptibles
  title: The gain follows the share of remaining susceptibles protected
  explanation: In the paper's model every dose goes to a susceptible person, and the policy loosens with the share of the remaining susceptibles that are protected. That share is larger in Spain, where more had been infected and more were vaccinated.
  page: book/extensions/vaccination
  section: which-country-gains-most
