package io.budgetcast.server.dispatch;

import io.budgetcast.server.limit.Refusal;

/** The stream of one connection, as the dispatcher sees it. No method blocks. */
interface ClientStream {
  /** The request has been applied up to this many of its ids, and the stream may go on. */
  void applied(int ids);

  /** Answers the stream's demand. */
  void deliver(Update update);

  void end(Refusal refusal);
}
