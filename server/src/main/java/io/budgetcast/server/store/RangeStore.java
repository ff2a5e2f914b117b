package io.budgetcast.server.store;

import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Spend;
import java.time.LocalDate;
import java.util.List;
import java.util.function.Consumer;

/**
 * Reads the tables a token range at a time. The methods that read block until they have given their
 * visitor every row, and throw if they cannot.
 */
public interface RangeStore {
  interface BudgetVisitor {
    void visit(long adId, BudgetRow row);
  }

  /** An ad may be visited several times, and its amounts add up. */
  interface SpendVisitor {
    void add(long adId, long total, long today);

    /** The ad has an amount that makes no sense. */
    void invalid(long adId);
  }

  /**
   * The whole ring, in order, cut to suit a table of about that many budgets. Each range lives on
   * one set of nodes, where that can be known.
   */
  List<TokenRange> ranges(long budgets);

  /** Tells in which of the {@link #ranges} an ad's rows are. It does not block. */
  long tokenOf(long adId);

  /** About how many budgets there are, from one small read. */
  long estimateBudgets();

  void readBudgets(TokenRange range, BudgetVisitor each);

  /** The spend of an ad that {@link #readSpend} does not visit. */
  Spend noSpend();

  void readSpend(TokenRange range, LocalDate day, SpendVisitor each);

  void readLedgerTotals(TokenRange range, Consumer<StoredSum> each);

  /** From that quarter on. */
  void readLedgerQuarters(TokenRange range, int first, Consumer<StoredSum> each);
}
