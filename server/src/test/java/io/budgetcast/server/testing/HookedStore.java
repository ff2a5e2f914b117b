package io.budgetcast.server.testing;

import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.Multiset;
import com.google.common.reflect.Reflection;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.RangeStore;
import io.budgetcast.server.store.TokenRange;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;

/** Stands around a real store, counts its reads by range, and lets a test hold or fail reads. */
public final class HookedStore {
  /** Run when a range's budgets have been read. It may block or throw. */
  public volatile Consumer<TokenRange> afterBudgets = range -> {};

  /** Changes the estimate of the table's size. */
  public volatile LongUnaryOperator estimate = budgets -> budgets;

  /** Whether the store reports that it has had no answer for too long. */
  public volatile boolean silent;

  public volatile LongPredicate failsAlone = adId -> false;
  public volatile RangeStore ranges;

  private final Multiset<String> calls = ConcurrentHashMultiset.create();

  /** How often the method of that name, of either interface, has been called. */
  public int calls(String method) {
    return calls.count(method);
  }

  public BudgetStore around(BudgetStore store) {
    return Reflection.newProxy(
        BudgetStore.class,
        (proxy, method, arguments) -> {
          if (method.getName().equals("byRange")) {
            return store.byRange().map(this::aroundRanges);
          }
          if (method.getName().equals("problem") && silent) {
            return Optional.of("injected");
          }
          if (method.getName().startsWith("read") && failsAlone.test((Long) arguments[0])) {
            return failedFuture(Refusal.unavailable("injected"));
          }
          return call(store, method, arguments);
        });
  }

  private RangeStore aroundRanges(RangeStore real) {
    ranges = real;
    return Reflection.newProxy(
        RangeStore.class,
        (proxy, method, arguments) -> {
          Object result = call(real, method, arguments);
          if (method.getName().equals("readBudgets")) {
            afterBudgets.accept((TokenRange) arguments[0]);
          }
          return method.getName().equals("estimateBudgets")
              ? (Object) estimate.applyAsLong((Long) result)
              : result;
        });
  }

  private Object call(Object target, Method method, Object[] arguments) throws Throwable {
    calls.add(method.getName());
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }
}
