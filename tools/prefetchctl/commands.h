#ifndef PREFETCHD_TOOLS_PREFETCHCTL_COMMANDS_H_
#define PREFETCHD_TOOLS_PREFETCHCTL_COMMANDS_H_

#include "cli/command_line.h"

namespace prefetchd {

Command SetupCommand();
Command ListCommand();
Command StatusCommand();
Command DoctorCommand();
Command StatsCommand();
Command SetCommand();
Command ModeCommand();
Command WarmCommand();
Command FlushCommand();
Command DetachCommand();
Command AbandonCommand();
Command RemoveCommand();
Command FormatCommand();
Command InspectCommand();
Command CheckCommand();
Command RecordCommand();
Command UdevCommand();

}  // namespace prefetchd

#endif  // PREFETCHD_TOOLS_PREFETCHCTL_COMMANDS_H_
