using Brote.Engines;
using Brote.Models;
using Brote.Networks;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

internal static class NetworkBenchmarks
{
    // The baseline's epidemic: rates per edge for a mean degree of 20.
    private const string Sir = """
        param N = 1e6
        compartment S = N - 100
        compartment I = 100
        compartment R = 0
        flow infection: S -> I at 2.5 / 3 / 21 * S * contacts(I)
        flow recovery: I -> R at I / 3
        """;

    public static void Run(Bench bench)
    {
        var random = new Epidemic("erdos_renyi(20)", 1_000_000);
        var hubs = new Epidemic("powerlaw(2.5, 7)", 1_000_000);
        var best = Best(3, random.Run, bench.Peer("network", "seconds_per_epidemic"), () => hubs.Run() / hubs.Infections);
        Row("A million nodes, with a line list", $"{best[0]:F3} s; C {best[1]:F3} s: {best[1] / best[0]:F2}×", "1.2×, goal 3×");
        Row("Cost of an infection with hubs", $"{best[2] / (best[0] / random.Infections):F2} times that without", "at most 3");
        Row("Building the graph", $"{random.BuildSeconds:F2} s", "a few seconds");
        var large = new Epidemic("erdos_renyi(20)", 10_000_000);
        var scaled = Best(2, random.Run, large.Run);
        Row("Ten million nodes, one epidemic", $"{scaled[1]:F2} s: {scaled[1] / scaled[0]:F1} times", "at most 20");

        File.WriteAllText(bench.Inside("million.epi"), Sir);
        Usage Whole(string nodes) =>
            bench.Brote($"simulate million.epi --network erdos_renyi(20) --set N={nodes} --until 400 --seed 1 --threads 1");
        var one = Whole("1e6");
        var ten = Whole("1e7");
        Row("A million nodes, whole process", $"{one.Seconds:F2} s, {one.Megabytes:F0} MB", "under 600 MB");
        Row(
            "Ten million, whole process",
            $"{ten.Seconds / one.Seconds:F1} times the time, {ten.Megabytes / one.Megabytes:F1} times the memory",
            "at most 20 and 11"
        );
    }

    private sealed class Epidemic
    {
        private readonly StochasticEngine engine;

        public Epidemic(string degrees, int nodes)
        {
            Graph? graph = null;
            BuildSeconds = Seconds(() => graph = Graph.Generate(degrees, nodes, 1));
            var model = Model.Parse(Sir).With("N", nodes).WithNetwork(graph!).Prepare(0, []);
            var infection = new Infection(model);
            engine = (StochasticEngine)EnginePlans.Compile(model, traced: infection).NewEngine();
            engine.Log = new CaseLog(model, infection);
        }

        public double BuildSeconds { get; }

        public double Infections => engine.Log!.Times.Count;

        public double Run() => Seconds(() => EngineBenchmarks.Succeed(engine, engine.Start([], 1000) && engine.Advance(1000)));
    }
}
