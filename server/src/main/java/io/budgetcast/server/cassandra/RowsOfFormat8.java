package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.cql.SimpleStatement;
import com.google.common.base.Strings;
import com.google.common.collect.HashMultimap;
import com.google.common.collect.SetMultimap;
import io.budgetcast.server.budget.Fields;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.Set;

/** Fills the columns and tables of format 8 from what earlier formats hold. It may be repeated. */
record RowsOfFormat8(CqlSession session, String keyspace, Duration patience) {
  static final int FORMAT = 8;

  /** Format 3 kept no roster. Its sites become members that have just fallen silent. */
  private void registerSites() {
    SetMultimap<String, Long> epochs = HashMultimap.create();
    run("SELECT site, epoch FROM $ledger_epochs")
        .forEach(row -> epochs.put(String.valueOf(row.getString(0)), row.getLong(1)));
    for (String site : epochs.keySet()) {
      write(
          "UPDATE $site_roster SET standing = 'MEMBER', live = ?, beat_at = toTimestamp(now()) WHERE fleet = 0 AND site = ? IF standing = null",
          Set.copyOf(epochs.get(site)),
          site);
    }
  }

  void fill() {
    registerSites();
    for (Row site : run("SELECT site, writetime(inherited) FROM $site_roster WHERE fleet = 0")) {
      write("UPDATE $deployment SET ledger = 'on' WHERE fleet = 0 IF ledger = null");
      if (!site.isNull(1)) {
        write(
            "UPDATE $site_roster SET joined_at = ? WHERE fleet = 0 AND site = ?",
            Instant.EPOCH.plus(site.getLong(1), ChronoUnit.MICROS),
            Objects.requireNonNull(site.getString(0)));
      }
    }
    for (Row ad : run("SELECT ad_id, group_id, pacing FROM $budgets")) {
      String group = Strings.nullToEmpty(ad.getString(1));
      if (!group.isEmpty() && Fields.DELETED.equals(ad.getString(2))) {
        write(CassandraMoves.LIST, ad.getLong(0), ad.getLong(0) | 1, group, ad.getLong(0));
      }
    }
  }

  private void write(String cql, Object... values) {
    Iterable<Row> unused = run(cql, values);
  }

  private Iterable<Row> run(String cql, Object... values) {
    return session.execute(
        SimpleStatement.newInstance(cql.replace("$", keyspace + "."), values).setTimeout(patience));
  }
}
