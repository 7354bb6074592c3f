using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

internal static class FileBenchmarks
{
    public static void Run(Bench bench)
    {
        foreach (var megabytes in (int[])[25, 100, 400])
        {
            using (var file = new StreamWriter(bench.Inside("large.csv")))
            {
                file.WriteLine("date,district,age,cases,deaths");
                for (var district = 0; file.BaseStream.Length < megabytes * 1e6; district++)
                {
                    for (var day = 0; day < 1000; day++)
                        file.WriteLine(
                            $"{new DateOnly(2020, 1, 1).AddDays(day):O},\"District-{district},north\",all,{(district + 7 * day) % 900},{day % 9}"
                        );
                }
            }
            var usage = Enumerable
                .Range(0, 3)
                .Select(_ => bench.Brote("inspect large.csv --column cases --where district=District-7,north"))
                .MinBy(run => run.Seconds)!;
            Row(
                $"A file of {megabytes} MB, filtered by --where",
                $"{usage.Seconds:F2} s, {usage.Megabytes:F0} MB",
                megabytes == 100 ? "a few seconds, under 300 MB" : ""
            );
        }
        foreach (var runs in (int[])[10_000, 1_000_000])
            Row(
                $"Writing {runs:N0} runs",
                $"{bench.Brote($"simulate small-outbreak.epi --until 12 --runs {runs} --out runs.csv").Megabytes:F0} MB",
                "about the same"
            );
    }
}
