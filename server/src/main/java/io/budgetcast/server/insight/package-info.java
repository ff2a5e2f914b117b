/**
 * Answers an operator's questions: why an ad has its status, and who causes the load. It keeps
 * summaries in fixed memory, and never asks the dispatcher.
 */
@NullMarked
package io.budgetcast.server.insight;

import org.jspecify.annotations.NullMarked;
