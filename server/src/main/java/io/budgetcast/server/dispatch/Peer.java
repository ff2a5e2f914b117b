package io.budgetcast.server.dispatch;

import io.budgetcast.server.limit.Refusal;

/** The stream of one connection, as the dispatcher sees it. No method blocks. */
interface Peer {
  /** The request has been applied up to this many of its ids, and the peer may go on. */
  void applied(int ids);

  /** Answers the peer's demand. */
  void deliver(Update update);

  void end(Refusal refusal);
}
