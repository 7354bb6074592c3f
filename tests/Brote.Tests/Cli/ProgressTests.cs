using Brote.Cli;

namespace Brote.Tests.Cli;

public class ProgressTests
{
    [Fact]
    public void A_log_gets_the_stage_its_share_and_the_time_left()
    {
        var clock = new ManualClock();
        var lines = new List<string>();
        using var progress = new PlainProgress(lines.Add, clock);
        clock.Seconds = 10;
        progress.Report("Sampling", 0);
        clock.Seconds = 30;
        progress.Report("Sampling", 0.25);
        clock.Tick(null);
        Assert.Equal(TimeSpan.FromSeconds(30), clock.Period);
        Assert.Equal(["Sampling: 25% done, about 60 s left in this stage; 30 s so far."], lines);
    }

    [Theory]
    [InlineData("brote fit m.epi --method=n", "--method=nuts\n")]
    [InlineData("brote fit m.epi --method n", "nuts\n")]
    [InlineData("brote fit \"m --out=", "")]
    public void A_value_is_completed_after_a_space_or_an_equals_sign(string line, string offered) =>
        Assert.Equal(offered, Shell.Call("completions", $"--line={line}").Ok().Output);

    private sealed class ManualClock : TimeProvider
    {
        public long Seconds { get; set; }

        public TimerCallback Tick { get; private set; }

        public TimeSpan Period { get; private set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period)
        {
            Tick = callback;
            Period = period;
            return System.CreateTimer(_ => { }, null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }
    }
}
