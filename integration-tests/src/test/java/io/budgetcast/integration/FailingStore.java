package io.budgetcast.integration;

import com.google.common.reflect.Reflection;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;

/** Injects faults into a real store. */
final class FailingStore {
  private FailingStore() {}

  /** {@code fails} is asked with the name and first argument of each read or write. */
  static BudgetStore around(BudgetStore store, BiPredicate<String, Object> fails) {
    return around(BudgetStore.class, store, fails);
  }

  private static <T> T around(Class<T> type, Object target, BiPredicate<String, Object> fails) {
    return Reflection.newProxy(
        type,
        (proxy, method, arguments) -> {
          if (arguments != null && fails.test(method.getName(), arguments[0])) {
            return CompletableFuture.failedFuture(
                Refusal.unavailable("Cassandra failed: injected"));
          }
          Object result = method.invoke(target, arguments);
          return result instanceof BudgetTable ? around(BudgetTable.class, result, fails) : result;
        });
  }
}
