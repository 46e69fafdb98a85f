# frozen_string_literal: true

module Fleetgraph
  # Lines of JSON to and from the server. No program that a manifest starts inherits its streams.
  class Channel
    class << self
      attr_accessor :current
    end

    def initialize(input, output)
      @input = input.set_encoding('UTF-8')
      @output = output.tap { |stream| stream.sync = true }
      @writing = Mutex.new
    end

    # Null once the server has gone.
    def read
      line = @lines ? @lines.pop : @input.gets
      line && JSON.parse(line, max_nesting: false)
    end

    def write(fields)
      line = HeldCode.as_deployed(JSON.generate(fields, max_nesting: false))
      @writing.synchronize { @output.write(line, "\n") }
    end

    # Reads ahead on a thread, so that this process and all it started end with the server, even during a compile.
    def end_with_server
      @lines = Queue.new
      Thread.new do
        @input.each_line { |line| @lines << line }
      ensure
        Process.kill('KILL', 0) if Process.respond_to?(:getpgrp) && Process.getpgrp == Process.pid
        exit!(0)
      end
    end

    def close
      [@input, @output].each(&:close)
    end
  end
end
