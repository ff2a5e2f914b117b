package io.budgetcast.server.dispatch;

/** The stream of one connection, as the dispatcher sees it. No method blocks. */
interface Peer {
  /** The last request has been applied, and the next may be sent. */
  void applied();

  /** Answers the peer's demand. */
  void deliver(Update update);

  void end(Refusal refusal);
}
