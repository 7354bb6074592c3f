using Brote.Data;
using Brote.Inference;
using Brote.Simulating;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

internal static class ThreadBenchmarks
{
    public static void Run(Bench bench)
    {
        var model = bench.Example("castilla-y-leon");
        var data = DataFile.Load(bench.Inside("castilla-y-leon-2020.csv"));
        Compare(
            "chains",
            threads =>
                () =>
                    Seconds(() =>
                        Fit.Run(
                            model,
                            data,
                            new()
                            {
                                Seed = 1,
                                Draws = 5000,
                                Threads = threads,
                            }
                        )
                    )
        );
        Compare(
            "runs",
            threads =>
                () =>
                    Seconds(() =>
                        new Simulation(
                            EngineBenchmarks.LargeSir,
                            new()
                            {
                                Until = 60,
                                Runs = 400,
                                Seed = 1,
                                Threads = threads,
                            }
                        ).WriteCsv(Stream.Null)
                    )
        );
        Compare("particles of one filter", threads => EngineBenchmarks.Filter(bench, threads));
    }

    private static void Compare(string work, Func<int, Func<double>> measure)
    {
        var best = Best(7, measure(1), measure(2));
        Row($"Two threads against one: {work}", $"{best[0] / best[1]:F2}×", "1.7×, goal 1.95×");
    }
}
