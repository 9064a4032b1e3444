import ch.qos.logback.classic.Logger;
import java.util.List;
import org.slf4j.LoggerFactory;
import scala.jdk.javaapi.CollectionConverters;
import viper.silicon.SiliconFrontend;
import viper.silver.reporter.NoopReporter$;

/** Runs Silicon again and again in one JVM, and prints each time in seconds. Takes the count, then Silicon's arguments. */
public class Repeat {
  public static void main(String[] arguments) {
    var forSilicon = CollectionConverters.asScala(List.of(arguments).subList(1, arguments.length)).toList();
    for (int left = Integer.parseInt(arguments[0]); left > 0; left--) {
      long before = System.nanoTime();
      var frontend = new SiliconFrontend(NoopReporter$.MODULE$, (Logger) LoggerFactory.getLogger(Repeat.class));
      frontend.execute(forSilicon, scala.Option.empty());
      boolean verified = frontend.result() == viper.silver.verifier.Success$.MODULE$;
      frontend.verifier().stop();
      if (!verified) {
        System.exit(1);
      }
      System.out.println((System.nanoTime() - before) / 1e9);
    }
    // Silicon leaves threads behind.
    System.exit(0);
  }
}
