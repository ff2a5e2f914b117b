package io.budgetcast.cli.operate;

import io.budgetcast.cli.curve.CurveSheet;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.v1.Curve;
import io.budgetcast.v1.CurveServiceGrpc;
import io.budgetcast.v1.DeleteCurveRequest;
import io.budgetcast.v1.GetCurveRequest;
import io.budgetcast.v1.ListCurvesRequest;
import io.budgetcast.v1.ListCurvesResponse;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "curve",
    description = "Change and show the traffic curves that pacing follows.",
    subcommands = {
      CurveCommand.Put.class,
      CurveCommand.Get.class,
      CurveCommand.ListAll.class,
      CurveCommand.Delete.class
    })
public final class CurveCommand {
  private static final int DAY_HOURS = 24;
  private static final int MOST_MEBIBYTES = 16;

  @Command(
      name = "set",
      description = "Create or replace a curve from a CSV file or a workbook.",
      footer = {"", "Example:", "  budgetcast curve set retail week.csv"})
  static final class Put implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();
    @Mixin private CurveSheet sheet = new CurveSheet();

    @Parameters(index = "0", paramLabel = "NAME", description = "The curve's name.")
    private String name = "";

    @Parameters(
        index = "1",
        paramLabel = "FILE",
        description = "The file, or - for standard input.")
    private String file = "";

    @Override
    public void run() {
      Curve curve = Curve.newBuilder().setName(name).addAllWeights(read()).build();
      try (Remote remote = server.connect()) {
        remote.call(CurveServiceGrpc.getPutCurveMethod(), curve);
        output.result(
            curve,
            () ->
                output.line(
                    "Curve " + name + " is set. Its busiest hour is " + busiest(curve) + "."));
      }
    }

    private List<Double> read() {
      int most = MOST_MEBIBYTES << 20;
      try (InputStream in = file.equals("-") ? System.in : Files.newInputStream(Path.of(file))) {
        byte[] bytes = in.readNBytes(most + 1);
        if (bytes.length > most) {
          throw new Unreadable("it is larger than " + MOST_MEBIBYTES + " MiB");
        }
        return sheet.read(bytes, output::note);
      } catch (IOException e) {
        throw new CommandFailure(CommandFailure.FAILED, file + " cannot be read: " + e);
      } catch (Unreadable e) {
        throw new CommandFailure(CommandFailure.USAGE, file + ": " + e.problem());
      }
    }
  }

  @Command(
      name = "get",
      description = "Print a curve as CSV, which curve set reads unchanged.",
      footer = {"", "Example:", "  budgetcast curve get retail > week.csv"})
  static final class Get implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "NAME", description = "The curve's name.")
    private String name = "";

    @Override
    public void run() {
      try (Remote remote = server.connect()) {
        Curve curve =
            remote.call(
                CurveServiceGrpc.getGetCurveMethod(),
                GetCurveRequest.newBuilder().setName(name).build());
        output.result(curve, () -> print(curve));
      }
    }

    private void print(Curve curve) {
      output.line("day,hour,weight");
      for (int hour = 0; hour < curve.getWeightsCount(); hour++) {
        BigDecimal weight = BigDecimal.valueOf(curve.getWeights(hour)).stripTrailingZeros();
        // With three decimals, the point could be taken for a separator of thousands.
        output.line(
            CurveSheet.dayOf(hour)
                + ","
                + hour % DAY_HOURS
                + ","
                + weight.toPlainString()
                + (weight.scale() == 3 ? "0" : ""));
      }
    }
  }

  @Command(
      name = "list",
      description = "List the curves.",
      footer = {"", "Example:", "  budgetcast curve list"})
  static final class ListAll implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Override
    public void run() {
      try (Remote remote = server.connect()) {
        ListCurvesResponse all =
            remote.call(
                CurveServiceGrpc.getListCurvesMethod(), ListCurvesRequest.getDefaultInstance());
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("CURVE", "BUSIEST HOUR", "HOURS WITHOUT TRAFFIC"));
        for (Curve curve : all.getCurvesList()) {
          rows.add(
              List.of(
                  curve.getName(),
                  busiest(curve),
                  "" + Collections.frequency(curve.getWeightsList(), 0.0)));
        }
        output.result(all, () -> output.table(rows));
      }
    }
  }

  @Command(
      name = "delete",
      description = "Delete a curve that no budget or group names.",
      footer = {"", "Example:", "  budgetcast curve delete retail"})
  static final class Delete implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "NAME", description = "The curve's name.")
    private String name = "";

    @Override
    public void run() {
      try (Remote remote = server.connect()) {
        remote.call(
            CurveServiceGrpc.getDeleteCurveMethod(),
            DeleteCurveRequest.newBuilder().setName(name).build());
        output.result(Map.of("deleted", name), "Curve " + name + " is deleted.");
      }
    }
  }

  private static String busiest(Curve curve) {
    return CurveSheet.name(curve.getWeightsList().indexOf(Collections.max(curve.getWeightsList())));
  }
}
