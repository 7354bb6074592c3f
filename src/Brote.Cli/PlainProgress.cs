namespace Brote.Cli;

/// <summary>Progress for a log: where no screen can show a bar, a plain line now and then with the stage, how far it is and the time left.</summary>
internal sealed class PlainProgress : IDisposable
{
    private const double UsualSeconds = 30;
    private const double FewestSeconds = 0.1;
    private const double MostSeconds = 86_400;

    private readonly Action<string> write;
    private readonly TimeProvider clock;
    private readonly ITimer timer;
    private readonly long began;
    private readonly Lock gate = new();
    private string stage = "Working";
    private double share;

    // The first report of this stage that showed any progress. A resumed stage does not start from nothing.
    private double firstShare;
    private long firstTime;

    public PlainProgress(Action<string> write, TimeProvider clock)
    {
        this.write = write;
        this.clock = clock;
        began = firstTime = clock.GetTimestamp();
        var wanted = Verb.Number(Environment.GetEnvironmentVariable("BROTE_PROGRESS") ?? "");
        var period = TimeSpan.FromSeconds(wanted > 0 ? Math.Clamp(wanted, FewestSeconds, MostSeconds) : UsualSeconds);
        timer = clock.CreateTimer(_ => WriteLine(), null, period, period);
    }

    public void Report(string activity, double done)
    {
        // Slurm's activities go on to list the states of the tasks, which change within a stage.
        static ReadOnlySpan<char> Name(string text) => text.AsSpan(0, text.Contains(':') ? text.IndexOf(':') : text.Length);
        lock (gate)
        {
            var isNewStage = !Name(activity).SequenceEqual(Name(stage)) || done < 0.5 * share;
            // What comes back from checkpoints comes at once, and says nothing of the pace.
            var isCatchingUp = clock.GetElapsedTime(began) < TimeSpan.FromSeconds(2);
            if (isNewStage || isCatchingUp)
            {
                firstShare = done;
                firstTime = clock.GetTimestamp();
            }
            stage = activity;
            share = done;
        }
    }

    public void Dispose() => timer.Dispose();

    private static string Duration(double seconds) =>
        seconds < 100 ? $"{Text.Count(Math.Ceiling(seconds))} s"
        : seconds < 6000 ? $"{Text.Count(seconds / 60)} min"
        : $"{Text.Number(seconds / 3600, 2)} h";

    private void WriteLine()
    {
        string line;
        lock (gate)
        {
            var left = clock.GetElapsedTime(firstTime).TotalSeconds * (1 - share) / (share - firstShare);
            var estimate = share > firstShare ? $"about {Duration(left)} left in this stage" : "time left not yet known";
            line =
                $"{stage}: {Text.Count(Math.Floor(100 * share))}% done, {estimate}; {Duration(Math.Round(clock.GetElapsedTime(began).TotalSeconds))} so far.";
        }
        write(line);
    }
}
