package io.budgetcast.server;

import io.budgetcast.server.cassandra.CassandraCurves;
import io.budgetcast.server.cassandra.CassandraMoves;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.edit.AdEditor;
import io.budgetcast.server.edit.Announcer;
import io.budgetcast.server.edit.CurveEditor;
import io.budgetcast.server.edit.EditTools;
import io.budgetcast.server.edit.GroupEditor;
import io.budgetcast.server.grpc.AdBudgetService;
import io.budgetcast.server.grpc.BudgetAdminService;
import io.budgetcast.server.grpc.ConfirmService;
import io.budgetcast.server.grpc.CurveService;
import io.budgetcast.server.grpc.GroupService;
import io.budgetcast.server.grpc.HealthService;
import io.budgetcast.server.grpc.InsightService;
import io.budgetcast.server.grpc.KafkaService;
import io.budgetcast.server.grpc.ReflectionService;
import io.budgetcast.server.grpc.SiteService;
import io.budgetcast.server.grpc.SpendService;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.GroupInsight;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.kafka.read.KafkaIngest;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.store.CurveTable;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Adds a replica's gRPC services to its router. */
final class Services {
  private Services() {}

  static void addForEngines(
      Router router, Settings settings, Foundation base, ReadParts reads, Dispatch dispatch) {
    new AdBudgetService(dispatch, settings.name(), settings.dispatch().heartbeat()).addTo(router);
    new ConfirmService(reads.decisions(), base.limits()).addTo(router);
  }

  static void addForTrackers(
      Router router, Foundation base, ReadParts reads, @Nullable LedgerParts counting) {
    SpendService spend =
        new SpendService(
            counting == null ? null : counting.recorder(),
            reads.history(),
            base.limits(),
            base.registry());
    spend.addTo(router);
    new SiteService(
            spend,
            counting == null ? null : counting.inbox(),
            counting == null ? null : counting.selection())
        .addTo(router);
  }

  static void addForOperators(
      Router router,
      Foundation base,
      ReadParts reads,
      Insight insight,
      GroupInsight groupInsight,
      Announcer announcer,
      @Nullable KafkaIngest kafka) {
    CurveTable curves = new CassandraCurves(base.cassandra());
    EditTools tools =
        new EditTools(
            base.budgets(),
            curves,
            reads.groupStore(),
            reads.groupStore().table(),
            new CassandraMoves(base.cassandra()),
            reads.feeds().source(),
            reads.history(),
            reads.feeds().gate(),
            announcer,
            reads.feeds().counters(),
            base.random(),
            base.ticker());
    AdEditor ads = new AdEditor(tools);
    if (kafka != null) {
      KafkaParts.applyCredits(kafka, ads, base);
    }
    KafkaService orders =
        new KafkaService(kafka == null ? null : kafka::operatorOrders, base.limits());
    base.opened().push(orders);
    orders.addTo(router);
    new BudgetAdminService(ads, reads.decisions(), groupInsight, base.limits()).addTo(router);
    new GroupService(new GroupEditor(tools, reads.groups()::checkRoom), groupInsight, base.limits())
        .addTo(router);
    new CurveService(
            new CurveEditor(curves, reads.groupStore(), base.cassandra()::budgetPage),
            curves,
            base.limits())
        .addTo(router);
    new InsightService(
            insight,
            base.budgets(),
            base.cassandra()::budgetPage,
            reads.feeds().gate(),
            base.limits())
        .addTo(router);
  }

  /** Comes last, since reflection lists the services before it. */
  static void addStandard(Router router, BooleanSupplier ready) {
    new HealthService(ready).addTo(router);
    ReflectionService.addTo(router);
  }
}
