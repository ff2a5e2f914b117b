import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import java.time.Duration;

/**
 * A user's nightly sync, which the upgrade drill compiles and runs on the released protocol. The
 * arguments are the server, the ad and its total cap.
 */
public class ReleasedBudgetProgram {
  public static void main(String[] arguments) {
    ManagedChannel channel =
        Grpc.newChannelBuilder("dns:///" + arguments[0], InsecureChannelCredentials.create())
            .build();
    Budget.Builder budget =
        Budget.newBuilder()
            .setAdId(Long.parseLong(arguments[1]))
            .setTotalMicros(Long.parseLong(arguments[2]));
    BudgetAdminServiceGrpc.newBlockingStub(channel)
        .withDeadlineAfter(Duration.ofSeconds(45))
        .putBudgets(PutBudgetsRequest.newBuilder().addBudgets(budget).build());
    channel.shutdownNow();
  }
}
