package io.budgetcast.server.ledger;

import java.util.List;

/** Which sites' datasets a replica counts with. */
public interface Datasets {
  /** This replica's site. */
  String own();

  /** The sites whose flushed datasets are a floor under an ad's spend. */
  List<String> fallbacks();

  /** The site whose dataset must be current for a status to be good. */
  String chosen();

  default boolean onOwn() {
    return chosen().equals(own());
  }
}
