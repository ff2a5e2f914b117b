package io.budgetcast.server.ledger;

import java.util.List;
import java.util.Optional;

/** Which sites' datasets a replica counts with. */
public interface Datasets {
  /** This replica's site. */
  String own();

  /** The sites that may be chosen in its place. */
  List<String> fallbacks();

  /** This site's dataset, and then those that give a lower bound of an ad's spend. */
  List<Dataset> counted();

  /** Why {@link #counted} may lack spend for now, so that nothing must be read by it. */
  Optional<String> incomplete();

  /** When another site, if one is chosen, was last seen to be counting spend. */
  long chosenCountingAt();

  /** The site whose dataset must be current for a status to be good. */
  String chosen();

  default boolean onOwn() {
    return chosen().equals(own());
  }
}
